"""The viewer: a page in the browser. It asks api/ for slices, and knows no physics and no format."""
