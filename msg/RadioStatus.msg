# What a bridge tells its own node, twice a second. The counts are since the bridge started.
uint64 bytes_sent
uint32 packets_sent
uint32 packets_unsent    # the radio had no room for them, or had failed
uint32 packets_received
uint32 packets_damaged   # they failed a serial radio's checksum
uint32 packets_dropped   # malformed, forged, altered or replayed
string[] troubles        # a sentence for each thing that is wrong now, with the radio or with some sender's packets
