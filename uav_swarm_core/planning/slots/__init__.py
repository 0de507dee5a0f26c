"""Who recharges when, in the slot model of Fly and Recharge. docs/schedule.md describes it."""
