"""Experiments on methods: tracking, studies, reports, reproductions and suites of problems."""
