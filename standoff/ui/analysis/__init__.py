"""The pages that question a plan. Each is a thin view of a function in `standoff.analyses`."""
