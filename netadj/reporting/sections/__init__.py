"""The report's sections, a module for each. One that has nothing to show gives empty markup."""
