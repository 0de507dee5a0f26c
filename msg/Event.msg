# Something that a UAV did or saw.
uint8 VISIT=0
uint8 TARGET=1

uint32 serial
uint8 kind
float64 time
float64 x
float64 y
