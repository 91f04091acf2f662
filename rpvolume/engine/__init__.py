"""The engine that plans a job, runs its tiles on any scheduler and back end, and publishes the results."""
