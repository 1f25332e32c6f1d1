"""What every other part needs: errors, files, progress, wording and room to recurse."""
