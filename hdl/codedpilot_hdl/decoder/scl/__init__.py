"""The list decoder's engine. It shares loader, scanner, datapath and sums with SC."""
