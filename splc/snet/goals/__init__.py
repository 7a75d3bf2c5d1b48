"""Goals: claims as sets of states, in one small logic that every engine reads."""
