package scef

type monitoringPart struct{}

func (s *SCEF) addMonitoring() {}
