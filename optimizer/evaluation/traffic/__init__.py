"""Queues, routing, throughput and simulation."""
