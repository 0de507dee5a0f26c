"""The wire format: what a radio sends in one control period, as one short packet. docs/channel.md lays it out."""
