METHODS = {"adaptive": "Adaptive (default)"}
DENOMINATORS = {}
