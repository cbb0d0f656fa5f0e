package nftest

type (
	triggerNodes    struct{}
	triggerSettings struct{}
)

func (c *Core) triggerBlueprints() []blueprint { return nil }
