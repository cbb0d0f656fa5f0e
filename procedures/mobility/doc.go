// Package mobility is S6a and S6d (TS 29.272 chapter 5). It has all of the
// serving node's side and, at the HSS, Reset and the answers to a serving node's
// requests. The CLR, IDR and DSR that an HSS sends are in package subscription.
//
// At the serving node, three services attach to each UE context:
//
//   - The registration runs an attach: AIR, the equipment check, and ULR.
//   - The record remembers the registration with the HSS. It serves CLR, IDR and
//     DSR, and sends PUR.
//   - The notices are the NORs that the HSS has yet to answer.
//
// Where to find a procedure:
//
//	TS 29.272  Procedure                       Serving node           HSS
//	5.2.1.1    Update Location                 mme_registration.go    hss_location.go
//	5.2.1.2    Cancel Location                 mme_cancel.go          package subscription
//	5.2.1.3    Purge UE                        mme_purge.go           hss_location.go
//	5.2.2      Insert, Delete Subscriber Data  mme_data.go            package subscription
//	5.2.3.1    Authentication Information      mme_authentication.go  hss_authentication.go
//	5.2.4.1    Reset                           mme_reset.go           hss_reset.go
//	5.2.5.1    Notification                    mme_notify.go          hss_notify.go
package mobility
