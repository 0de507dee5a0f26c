"""How any mission is flown: the life cycle, moves, progress, a lost link, the way home, recharging, the operator."""
