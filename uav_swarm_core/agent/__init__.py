"""What an agent is, and the loops that run one on board and at the base."""
