"""Speed, memory and savings, each beside a baseline measured in the same run."""
