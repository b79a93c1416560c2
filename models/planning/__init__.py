"""A health officer's questions: our population, what if we act, what would it take, how sure?"""
