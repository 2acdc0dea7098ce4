"""Negotiation protocols, a folder each: its messages, the carrier's side and the coordinator's side.

They import only what `import streetturn` offers, so anything they do, a plug-in can do.
"""
