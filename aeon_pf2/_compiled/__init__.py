"""What compiled code is written with. No other folder speaks LLVM."""
