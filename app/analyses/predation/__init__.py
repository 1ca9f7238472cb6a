"""`predator-prey`: where do a predator and its prey settle, and what cull can it bear?"""
