"""Field data: fitting a life to times of failure, with its uncertainty."""
