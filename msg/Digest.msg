# The latest status of the sender, and of the UAVs that it relays for.
uint16 hops
float64 orders_issued
Status[] statuses
