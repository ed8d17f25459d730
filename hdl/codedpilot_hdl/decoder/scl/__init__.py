"""The list decoder's engine. It shares loader, scanner, sequencer, store and lanes with SC."""
