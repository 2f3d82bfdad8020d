drawings=None
