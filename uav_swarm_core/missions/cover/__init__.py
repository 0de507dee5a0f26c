"""Keeping an area covered (Trotta, Di Felice, Chowdhury and Bononi: Fly and Recharge)."""
