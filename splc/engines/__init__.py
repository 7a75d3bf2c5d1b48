"""The engines that need no bound. Nothing here is trusted: the kernel checks what they find."""
