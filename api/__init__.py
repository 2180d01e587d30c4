"""windlull plans wind-farm maintenance so that the least revenue is lost."""
