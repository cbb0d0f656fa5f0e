package scef

type transfersPart struct{}

func (s *SCEF) addTransfers() {}
