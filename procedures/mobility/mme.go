package mobility

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// MMEConfig sets up an [MME].
type MMEConfig struct {
	// Roles is device.MME, which is the default, device.SGSN, or both.
	Roles device.Role
	// SGSNNumber is the ISDN number of the SGSN.
	SGSNNumber tgpp.MSISDN
	// Homes say where subscribers' HSSs are. The longest prefix wins, and with
	// none the realm is the one that TS 23.003 derives from the IMSI.
	Homes []Home
	// Zones are the regional subscription zones of the node's area. Without any,
	// it does not support regional subscription.
	Zones []Zone
	// Equipment turns the equipment check on.
	Equipment *equipment.Check
	// PurgeAfter is how long the node keeps the data of a detached device. The default is an hour.
	PurgeAfter time.Duration
	// TimeZone is that of the node's area, which an HSS may ask for. The default is UTC.
	TimeZone *time.Location
}

// Updated is published when a ULA has registered the device, after the UE context
// has stored its data. The Answer has no Subscription-Data if the ULR asked to skip it.
type Updated struct{ Answer *s6a.ULA }

// Inserted is published when an IDR has been applied. A service may add to the
// Answer, which leaves once all that the request caused is stored. If a service
// panics, the answer is 5012.
type Inserted struct {
	Request *s6a.IDR
	Answer  *s6a.IDA
}

// Deleted is published when a DSR has been applied.
type Deleted struct{ Request *s6a.DSR }

// MME is the S6a or S6d side of an MME, an SGSN or a combined node.
type MME struct {
	config   MMEConfig
	node     *transport.Node
	serving  *device.Serving
	features []diameter.Feature
	amendULR []func(*actor.Context, *s6a.ULR)

	registrations actor.Kind[registration]
	records       actor.Kind[record]
	locators      actor.Kind[locator]
	notices       actor.Kind[notices]
	resets        *resetLog
	toRestore     toRestore
	pur           *retry.Sender[record]
	nor           *retry.Sender[notices]
}

var (
	commonFeatures = []diameter.Feature{
		s6a.FeatureODBAllAPN, s6a.FeatureODBHPLMNAPN, s6a.FeatureODBVPLMNAPN, s6a.FeatureTrace, s6a.FeatureUEReachabilityNotification,
		s6a.FeatureNonIPPDNTypeAPNs, s6a.FeatureRemovalOfMSISDN, s6a.FeatureExternalIdentifier,
		s6a.FeatureTADS, s6a.FeatureStateLocationInformationRetrieval, s6a.FeatureLocalTimeZone, s6a.FeatureResetIDs,
		// The node keeps the data of these for its services, as it does trace data.
		s6a.FeatureAdditionalMSISDN, s6a.FeatureProSe, s6a.FeatureEmergencyServiceContinuity, s6a.FeatureV2X,
		s6a.FeatureNRAsSecondaryRAT, s6a.FeatureEthernetPDNTypeAPNs,
	}
	sgsnFeatures = []diameter.Feature{
		s6a.FeatureODBAllOG, s6a.FeatureODBAllInternationalOG, s6a.FeatureODBAllInternationalOGNotToHPLMNCountry, s6a.FeatureODBAllInterzonalOG,
		s6a.FeatureODBAllInterzonalOGNotToHPLMNCountry, s6a.FeatureODBAllInterzonalOGAndInternationalOGNotToHPLMNCountry,
		s6a.FeatureLCSAllPrivExcep, s6a.FeatureLCSUniversal, s6a.FeatureLCSCallSessionRelated, s6a.FeatureLCSCallSessionUnrelated,
		s6a.FeatureLCSPLMNOperator, s6a.FeatureLCSServiceType, s6a.FeatureLCSAllMOLRSS, s6a.FeatureLCSBasicSelfLocation,
		s6a.FeatureLCSAutonomousSelfLocation, s6a.FeatureLCSTransferToThirdParty,
		s6a.FeatureSMMOPP, s6a.FeatureBarringOutgoingCalls, s6a.FeatureBAOC, s6a.FeatureBOIC, s6a.FeatureBOICExHC,
	}
)

// AddMME makes a serving node register its devices with their HSS, and serve the HSS's requests.
func AddMME(node *transport.Node, serving *device.Serving, config MMEConfig) *MME {
	config.Roles, config.PurgeAfter = cmp.Or(config.Roles, device.MME), cmp.Or(config.PurgeAfter, time.Hour)
	config.TimeZone = cmp.Or(config.TimeZone, time.UTC)
	m := &MME{config: config, node: node, serving: serving, resets: newResetLog(node)}
	m.Support(commonFeatures...)
	if config.Roles&device.SGSN != 0 {
		m.Support(sgsnFeatures...)
	}
	if len(config.Zones) > 0 {
		m.Support(s6a.FeatureRegSub)
	}
	if config.Equipment != nil {
		node.Advertise(s13.Application)
	}
	m.defineRegistration()
	m.defineLocator()
	m.defineRecord()
	m.defineNotices()
	serving.RegisterIf(m.mustRegisterAgain)

	transport.Route(node, func(req *s6a.CLR) (actor.Address, error) { return m.records.At(string(req.UserName)), nil })
	transport.Route(node, func(req *s6a.IDR) (actor.Address, error) { return m.records.At(string(req.UserName)), nil })
	transport.Route(node, func(req *s6a.DSR) (actor.Address, error) { return m.records.At(string(req.UserName)), nil })
	return m
}

// Support adds to the S6a features that the node announces, before it starts.
func (m *MME) Support(features ...diameter.Feature) {
	m.features = append(m.features, features...)
	m.node.Support(s6a.Application, features...)
}

// AmendULR lets a service add to each ULR. It is called before the node starts.
// amend runs in a turn of the device's family, so it may read the service's state with Peek.
func (m *MME) AmendULR(amend func(*actor.Context, *s6a.ULR)) { m.amendULR = append(m.amendULR, amend) }

func (m *MME) combined() bool { return m.config.Roles == device.MME|device.SGSN }
