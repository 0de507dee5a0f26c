# One radio transmission. It carries a beacon, orders, a digest, a bulletin, or news of silent vehicles.
uint16 sender  # 0 is the base; UAVs count from 1
Beacon[<=1] beacon
Orders[<=1] orders
Digest[<=1] digest
Silence[] silences
uint64 serial    # with a fleet key: when it was sent, in microseconds
uint8[<=16] tag  # with a fleet key: its HMAC
bool has_signal  # on radio/rx: the receiver has measured this frame's strength
float32 signal   # dB above its sensitivity
Bulletin[<=1] bulletin
