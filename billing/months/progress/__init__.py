"""Rating a month from where it was left.

The rated records are kept in parts, each with the rater's state after it. A rating goes on from the
last part that no change has touched. All of it is a cache: without it the month is rated anew.
"""
