package mobility

import (
	"cmp"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// onULR registers a serving node, cancels those that it replaces, and answers with
// the subscription data (TS 29.272 5.2.1.1.3).
func (h *HSS) onULR(c *actor.Context, s *subscription.Subscriber, req *s6a.ULR) (*s6a.ULA, error) {
	if !s.Exists() {
		return nil, h.unknownIMSI
	}
	r := subscription.RegistrationOf(req)
	data, diagnostic, err := h.subscribers.Admit(s, r)
	if err != nil {
		return &s6a.ULA{ErrorDiagnostic: diagnostic}, err
	}

	c.Jointly()
	outOfDate := h.subscribers.Register(c, s, r)
	switch flags := req.ULRFlags; {
	case flags.Has(s6a.ULRFlagsInitialAttachIndicator):
		h.subscribers.Cancel(c, s, (device.MME|device.SGSN)&^r.Role, s6a.CancellationTypeInitialAttachProcedure)
	case flags.Has(s6a.ULRFlagsSingleRegistrationIndication) && r.Role == device.MME:
		h.subscribers.Cancel(c, s, device.SGSN, s6a.CancellationTypeSGSNUpdateProcedure)
	}
	h.servingNodes.remember(c, r.Node)
	setTerminal(c, s, req.TerminalInformation)
	s.SRVCC = cmp.Or(req.UESRVCCCapability, s.SRVCC)
	if len(req.ActiveAPN) > 0 {
		h.subscribers.ChangeFrom(c, s, r, func(stored *s6a.SubscriptionData) { restoreGateways(stored, req.ActiveAPN) })
		restoreGateways(data, req.ActiveAPN)
	}
	publishReachable(c, s, r.Role, time.Time{})

	ans := &s6a.ULA{ULAFlags: diameter.Some(s6a.ULAFlagsSeparationIndication)}
	if s.ResetID != "" && r.Has(s6a.FeatureResetIDs) {
		ans.ResetID = [][]byte{[]byte(s.ResetID)}
	}
	// A node that has missed a change gets the data even if it asks to skip it (TS 29.272 7.3.7).
	if !req.ULRFlags.Has(s6a.ULRFlagsSkipSubscriberData) || outOfDate {
		ans.SubscriptionData = data
	}
	c.Publish(subscription.Registered{Role: r.Role, Request: req, Answer: ans, Data: data})
	return ans, nil
}

// restoreGateways keeps the PDN GWs that a node has in use, which the HSS may have lost
// (TS 29.272 7.3.127). One that the subscription does not allow is ignored.
func restoreGateways(data *s6a.SubscriptionData, active []s6a.ActiveAPN) {
	for _, apn := range active {
		if apn.MIP6AgentInfo != nil {
			_ = storeGateway(data, &s6a.NOR{
				ContextIdentifier: diameter.Some(apn.ContextIdentifier), ServiceSelection: apn.ServiceSelection,
				MIP6AgentInfo: apn.MIP6AgentInfo, VisitedNetworkIdentifier: apn.VisitedNetworkIdentifier,
			})
		}
		for _, info := range apn.SpecificAPNInfo {
			_ = storeGateway(data, &s6a.NOR{
				ServiceSelection: info.ServiceSelection, MIP6AgentInfo: &info.MIP6AgentInfo, VisitedNetworkIdentifier: info.VisitedNetworkIdentifier,
			})
		}
	}
}

// onPUR notes that a serving node has erased the subscriber's data (TS 29.272
// 5.2.1.3.3). A combined node may say in which of its roles.
func (h *HSS) onPUR(c *actor.Context, s *subscription.Subscriber, req *s6a.PUR) (*s6a.PUA, error) {
	if !s.Exists() {
		return nil, s6a.ErrUserUnknown
	}
	var frozen s6a.PUAFlags
	registered := s.RegisteredAt(device.OriginOf(req))
	for _, r := range registered {
		named, freeze := s6a.PURFlagsUEPurgedInMME, s6a.PUAFlagsFreezeMTMSI
		if r.Role == device.SGSN {
			named, freeze = s6a.PURFlagsUEPurgedInSGSN, s6a.PUAFlagsFreezePTMSI
		}
		if parts := req.PURFlags.Value; parts == 0 || parts.Has(named) || len(registered) == 1 && !r.Combined {
			h.subscribers.Purge(c, s, r)
			frozen |= freeze
		}
	}
	return &s6a.PUA{PUAFlags: diameter.Some(frozen)}, nil
}

// setTerminal stores the members of Terminal-Information that are present.
func setTerminal(c *actor.Context, s *subscription.Subscriber, info *tgpp.TerminalInformation) {
	if info == nil {
		return
	}
	if from := s.IMEI; info.IMEI != "" && !info.IMEI.Equal(from) {
		s.IMEI, s.SoftwareVersion = tgpp.IMEI(strings.Clone(string(info.IMEI.Canonical()))), ""
		c.Publish(subscription.IMEIChanged{From: from})
	}
	if version := info.SoftwareVersion; version != "" {
		s.SoftwareVersion = strings.Clone(version[:min(len(version), 2)])
	}
}

// publishReachable tells the services that are waiting for the device, and clears URRP-MME and URRP-SGSN.
func publishReachable(c *actor.Context, s *subscription.Subscriber, role device.Role, until time.Time) {
	if s.Awaited {
		s.Awaited = false
		c.Publish(subscription.Reachable{Role: role, Until: until})
	}
}
