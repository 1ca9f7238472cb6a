"""`conflict`: how long do lions last as farmers and authorities change their ways?"""
