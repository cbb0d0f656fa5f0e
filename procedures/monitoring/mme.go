package monitoring

import (
	"cmp"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

type mme struct {
	node     *transport.Node
	serving  *device.Serving
	mobility *mobility.MME
	iwkSCEF  func(tgpp.IMSI) diameter.Identity
	events   actor.Kind[mmeEvent]
}

// MMEConfig is what the operator of a serving node decides about monitoring.
type MMEConfig struct {
	// IWKSCEF, if set, returns the IWK-SCEF through which a device's reports go, or nothing.
	IWKSCEF func(tgpp.IMSI) diameter.Identity
	// AreaCounts says which SCEFs may count the UEs in an area: those of the
	// node's own realm to which it grants the location of a UE.
	AreaCounts Grant
}

// AddMME has an MME or SGSN hold the events that its HSSs give it, report them,
// and count its devices by area.
func AddMME(node *transport.Node, serving *device.Serving, s6 *mobility.MME, config MMEConfig) {
	m := &mme{node: node, serving: serving, mobility: s6, iwkSCEF: config.IWKSCEF}
	if m.iwkSCEF == nil {
		m.iwkSCEF = func(tgpp.IMSI) diameter.Identity { return "" }
	}
	m.defineEvent()
	// It has no state: it only hands each event its part of a message from the HSS.
	actor.DefineService[struct{}](serving.UEs, "mme-monitoring").Always(actor.On(m.updated), actor.On(m.inserted), actor.On(m.deleted))

	node.Support(t6a.Application, t6a.FeatureMONTE)
	s6.Support(s6a.FeatureMonitoringEvent)
	s6.AmendULR(func(_ *actor.Context, req *s6a.ULR) { req.SupportedServices = supportedServices(servingEvents) })
	serving.AdjustTimers(m.adjustActiveTime)
	addAreaCounter(node, serving, config.AreaCounts)
}

func supportedServices(events tgpp.SupportedMonitoringEvents) *tgpp.SupportedServices {
	return &tgpp.SupportedServices{SupportedMonitoringEvents: diameter.Some(events)}
}

// held returns the ids of the device's events that have not ended.
func (m *mme) held(c *actor.Context) (ids []string) {
	for id := range m.events.Each(c) {
		if _, behaviour := m.events.Peek(c, id); behaviour == armed {
			ids = append(ids, id)
		}
	}
	return ids
}

// updated takes the events of a ULA as the complete set (TS 29.272 5.2.1.1.2).
func (m *mme) updated(c *actor.Context, _ *struct{}, e mobility.Updated) {
	if e.Answer.SubscriptionData == nil {
		return
	}
	var listed []string
	var failed []tgpp.MonitoringEventConfigStatus
	for ref := range references(e.Answer.SubscriptionData.MonitoringEventConfiguration) {
		if ref.deletes {
			continue
		}
		if err := m.install(c, &listed, ref, nil); err != nil {
			failed = append(failed, status(ref.avp.SCEFID, ref.id, err))
		}
	}
	for _, id := range m.held(c) {
		if !slices.Contains(listed, id) {
			c.Send(m.events.Child(c.Key(), id), remove{})
		}
	}
	if len(failed) > 0 {
		m.mobility.Notify(c, mobility.Notice{Statuses: failed})
	}
}

// inserted takes the events of an IDR as changes (TS 29.272 5.2.2.1.2).
func (m *mme) inserted(c *actor.Context, _ *struct{}, e mobility.Inserted) {
	e.Answer.SupportedServices = supportedServices(servingEvents)
	held := m.held(c)
	for ref := range references(e.Request.SubscriptionData.MonitoringEventConfiguration) {
		var err error
		switch i := slices.Index(held, eventID(ref.avp.SCEFID, ref.id)); {
		case !ref.deletes:
			err = m.install(c, &held, ref, e.Answer)
		case i < 0:
			err = errNoEvent
		default:
			c.Send(m.events.Child(c.Key(), held[i]), remove{})
			held = slices.Delete(held, i, i+1)
		}
		e.Answer.MonitoringEventConfigStatus = append(e.Answer.MonitoringEventConfigStatus, status(ref.avp.SCEFID, ref.id, err))
	}
}

// install adds an event to those held, or replaces it. ida is nil for a ULA.
func (m *mme) install(c *actor.Context, held *[]string, ref reference, ida *s6a.IDA) error {
	config := configurationOf(ref.avp)
	config.SCEF.Realm = cmp.Or(config.SCEF.Realm, m.serving.UE(c).HSS.Realm)
	switch replaces := slices.Contains(*held, config.id()); {
	case !config.atServingNode():
		return errNotAllowed
	case replaces:
	case len(*held) >= maxEvents:
		return diameter.ErrResourcesExceeded
	default:
		*held = append(*held, config.id())
	}
	c.Send(m.events.Child(c.Key(), config.id()), install{config, ida})
	return nil
}

// deleted withdraws the events of an SCEF (TS 29.272 5.2.2.2.2).
func (m *mme) deleted(c *actor.Context, _ *struct{}, e mobility.Deleted) {
	if !e.Request.DSRFlags.Has(s6a.DSRFlagsDeleteMonitoringEvents) {
		return
	}
	for id, event := range m.events.Each(c) {
		if event.Config.SCEF.Host.Equal(e.Request.SCEFID) {
			c.Send(m.events.Child(c.Key(), id), remove{})
		}
	}
}

// adjustActiveTime makes the longest Maximum-Response-Time the active time (TS 23.682 4.5.4).
func (m *mme) adjustActiveTime(c *actor.Context, granted *radio.PowerSaving) {
	var longest time.Duration
	for _, e := range m.events.Each(c) {
		longest = max(longest, e.Config.Response)
	}
	if granted.PSM && longest > 0 {
		granted.Active = longest
	}
}
