"""Opportunistic maintenance on reliability thresholds that move with the wind (Erguido et al.)."""
