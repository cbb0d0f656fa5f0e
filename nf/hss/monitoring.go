package hss

type monitoringPart struct{}

func (h *HSS) addMonitoring() {}
