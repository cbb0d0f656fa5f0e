package nftest

type (
	transferNodes    struct{}
	transferSettings struct{}
)

func (c *Core) transferBlueprints() []blueprint { return nil }
