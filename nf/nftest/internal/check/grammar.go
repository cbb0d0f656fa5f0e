package check

// grammar holds that every message of a known application decodes by its command's grammar.
type grammar struct{}

func (grammar) observe(c *Checker, e Event) {
	if m, ok := e.(MessageSent); ok && m.DecodeErr != nil {
		c.Violate(Grammar, m.Device, "%s: %v", m.Text, m.DecodeErr)
	}
}
