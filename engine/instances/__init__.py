"""Instances whose state lives on the GPU: the base of particles and flocks."""
