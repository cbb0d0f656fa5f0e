package transport

import "github.com/troupe-nf/troupe/transport/diameter"

// Post lets a test have many requests in flight with neither goroutines nor actors.
func (n *Node) Post(req diameter.Request, options []Option, done Done) {
	n.send(req, merge(options), done)
}
