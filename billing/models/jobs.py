from django.db import models

DAILY = "daily"


class JobRun(models.Model):
    """When a scheduled job last finished."""

    name = models.CharField(max_length=40, primary_key=True)
    finished_at = models.DateTimeField(auto_now=True)
