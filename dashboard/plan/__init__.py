"""The Plan page: what if we act?"""
