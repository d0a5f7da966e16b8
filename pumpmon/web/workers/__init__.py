"""Long work, in processes of its own: it delays no poll, and leaves no memory behind."""
