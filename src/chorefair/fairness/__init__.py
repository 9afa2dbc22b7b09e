"""The audit: exact fairness and efficiency of any allocation. It imports no rule or engine."""
