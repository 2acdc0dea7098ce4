"""What `game` reports: allocations, the core, and audits of a split."""
