"""What every process shares: records, actions, deadlines, the journal, documents and the clock."""
