# Every command so far. It is sent again whenever one is added, or reaches another UAV.
Receipt[] receipts
