"""Around a run: configs, tracking, replay, studies, reproductions and reports."""
