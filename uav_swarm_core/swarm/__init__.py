"""How any mission is flown: life cycle, moves, lost link, way home, recharging and the operator."""
