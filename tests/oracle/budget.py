"""How much work a search may do."""


class OverBudget(Exception):
    pass


class Budget:
    """Counts work, not time, so that a seed has the same result on every machine."""

    def __init__(self, left):
        self.left = left

    def spend(self, amount):
        self.left -= amount
        if self.left < 0:
            raise OverBudget
