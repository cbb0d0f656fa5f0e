package mme

type triggersPart struct{}

func (m *MME) addTriggers() {}
