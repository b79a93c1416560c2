def menus():
    return []
