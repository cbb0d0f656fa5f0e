package check

// sameHSS holds that an AUTS or a ULR reaches the HSS that made the vector before it (TS 29.272
// 7.1.6). A fault on the way excuses the serving node, which then falls back to the realm.
type sameHSS struct{}

func (sameHSS) observe(c *Checker, e Event) {
	// A link is down for a while after its fault has ended.
	if e, ok := e.(WrongHSSReached); ok && !c.faultSince(e.VectorAt.Add(-reconnectTime), onS6a(e.Node)) {
		c.Violate(SameHSS, e.Device, "the %s of %s has reached %s, but the vector came from the other HSS", e.Request, e.Node, e.HSS)
	}
}
