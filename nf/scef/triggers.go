package scef

type triggersPart struct{}

func (s *SCEF) addTriggers() {}
