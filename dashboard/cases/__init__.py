"""The upload of case files and its questions, which Outlook, Plan and Fit share."""
