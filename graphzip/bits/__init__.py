"""The kernel runner, bit streams, integer codes and succinct structures."""
