package mme

type monitoringPart struct{}

func (m *MME) addMonitoring() {}
