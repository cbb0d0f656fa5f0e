package actor

// Jointly makes the answer to this turn's request depend on the turns that it
// causes within the family. If one of them panics, or has to wait for a restart,
// the request is refused with [ErrCrashed], so that its sender tries again. The
// other turns stand. It is called before the request is answered.
func (c *Context) Jointly() { c.shard.joint.request = c.request }

// joint is what [Context.Jointly] needs to know of one transaction.
type joint struct {
	request Request
	failed  bool
}

// fail notes a turn that did not stand.
func (j *joint) fail() { j.failed = j.request != nil }

// conclude takes the answer back if it has to, and is ready for the next transaction.
func (j *joint) conclude(outputs []output) {
	for i := 0; j.failed && i < len(outputs); i++ {
		if outputs[i].request == j.request {
			outputs[i].refusal = ErrCrashed
		}
	}
	*j = joint{}
}
