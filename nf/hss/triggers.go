package hss

type triggersPart struct{}

func (h *HSS) addTriggers() {}
