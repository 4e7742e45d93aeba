!> Nitrogen from rain, irrigation, fertiliser and organic inputs, and what is lost as it arrives.
module pycrop_nitrogen_inputs
   use pycrop_constants, only: kelvin, negligible, root_residue, wp
   use pycrop_maths, only: ramp, ratio
   use pycrop_residues, only: lay_residue
   use pycrop_types, only: conditions, field_event, general_parameters, management_parameters, soil_state
   implicit none (type, external)
   private
   public :: add_dissolved_nitrogen, fertilise, amend, volatilise_manure

   real(wp), parameter, public :: least_volatile = 0.1_wp  !< kg N/ha; a smaller stock loses no ammonia

contains

   pure subroutine add_dissolved_nitrogen(soil, in_rain, in_irrigation, irrigated_layer)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in) :: in_rain, in_irrigation  !< kg/ha
      integer, intent(in) :: irrigated_layer

      associate (matter => soil%matter, layers => soil%layers, z => min(irrigated_layer, soil%profile%depth))
         layers%nitrate(1) = layers%nitrate(1) + in_rain/2
         layers%ammonium(1) = layers%ammonium(1) + in_rain/2
         layers%nitrate(z) = layers%nitrate(z) + in_irrigation
         matter%rain_nitrogen_input = in_rain
         matter%irrigation_nitrogen = in_irrigation
         matter%total_rain_nitrogen = matter%total_rain_nitrogen + in_rain
         matter%total_irrigation_nitrogen = matter%total_irrigation_nitrogen + in_irrigation
      end associate
   end subroutine add_dissolved_nitrogen

   !> Today's mineral fertiliser. A crop that takes up N fast loses less of it.
   pure subroutine fertilise(soil, general, management, doses, uptake)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      type(management_parameters), intent(in) :: management
      real(wp), intent(in) :: doses(:)  !< By type, kg N/ha
      real(wp), intent(in) :: uptake  !< Mean of the last five days, kg N/ha/d
      integer :: kind

      do kind = 1, size(doses)
         if (abs(doses(kind)) < negligible) cycle
         call add_dose(soil, general, management, doses(kind), sum(doses), kind, uptake)
      end do
   end subroutine fertilise

   !> One type of fertiliser. Immobilisation saturates with the whole of the day's N.
   pure subroutine add_dose(soil, general, management, dose, all_doses, kind, uptake)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      type(management_parameters), intent(in) :: management
      real(wp), intent(in) :: dose, all_doses  !< kg N/ha
      integer, intent(in) :: kind
      real(wp), intent(in) :: uptake  !< Mean of the last five days, kg N/ha/d
      real(wp) :: exposed, lowest_ph, saturation, to_air, to_denitrifiers, to_humus
      integer :: z, top

      associate (matter => soil%matter, layers => soil%layers, volatile => general%fertiliser_volatilisation(kind), &
         denitrified => general%fertiliser_denitrification(kind), &
         immobilised => general%fertiliser_immobilisation(kind))
         if (immobilised + volatile + denitrified <= 1) then
            to_air = volatile*dose
            to_denitrifiers = denitrified*dose
            to_humus = immobilised*dose
         else
            exposed = dose*general%half_loss_uptake/(general%half_loss_uptake + max(0.0_wp, uptake))
            lowest_ph = general%min_volatilisation_ph
            if (management%placed_fertiliser) lowest_ph = (lowest_ph + general%max_volatilisation_ph)/2
            saturation = min(1.0_wp, all_doses/general%saturating_dose)
            to_air = exposed*volatile*ramp(soil%parameters%ph, lowest_ph, general%max_volatilisation_ph)
            to_denitrifiers = exposed*denitrified
            to_humus = immobilised*saturation*(2 - saturation)*ratio(dose, all_doses)
         end if
         if (soil%parameters%denitrifying) to_denitrifiers = 0  ! The soil's own process takes over

         z = min(merge(management%fertiliser_depth, 1, management%placed_fertiliser), soil%profile%depth)
         associate (mineral => dose - to_humus, ammonium => general%fertiliser_ammonium(kind))
            layers%ammonium(z) = layers%ammonium(z) + ammonium*mineral - to_air
            layers%nitrate(z) = layers%nitrate(z) + (1 - ammonium)*mineral - to_denitrifiers
         end associate
         top = min(10, soil%profile%depth)
         layers%humus_nitrogen(:top) = layers%humus_nitrogen(:top) + to_humus/top
         matter%total_denitrification = matter%total_denitrification + to_denitrifiers
         matter%total_fertiliser_volatilised = matter%total_fertiliser_volatilised + to_air
         matter%total_fertiliser_immobilised = matter%total_fertiliser_immobilised + to_humus
         matter%fertiliser_volatilised = matter%fertiliser_volatilised + to_air
         matter%fertiliser_immobilised = matter%fertiliser_immobilised + to_humus
         matter%denitrification = matter%denitrification + to_denitrifiers
         matter%total_mineral_nitrogen_applied = matter%total_mineral_nitrogen_applied + dose
         soil%nitrogen_ledger%fertiliser = soil%nitrogen_ledger%fertiliser + dose
      end associate
   end subroutine add_dose

   !> Spreads an organic input on the surface.
   pure subroutine amend(soil, general, event, nitrogen)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      type(field_event), intent(in) :: event
      real(wp), intent(out) :: nitrogen  !< Mineral and organic N that it brings, kg/ha
      real(wp) :: carbon, cn_ratio, ammonium

      associate (matter => soil%matter, kind => event%product, dry => 1 - event%water/100, &
         low => abs(general%min_residue_cn(event%product)), high => abs(general%max_residue_cn(event%product)))
         matter%mulch_type = kind
         ammonium = 10*event%amount*event%mineral_nitrogen
         call add_manure_ammonium(soil, general, event, ammonium)
         cn_ratio = event%cn_ratio
         if (abs(cn_ratio) < negligible) cn_ratio = max(1.0_wp, ratio(2*low*high, low + high))
         carbon = 10*event%amount*event%carbon*dry
         nitrogen = ammonium + carbon/cn_ratio
         matter%total_amendment_carbon = matter%total_amendment_carbon + carbon
         matter%total_amendment_nitrogen = matter%total_amendment_nitrogen + carbon/cn_ratio
         soil%carbon_ledger%amendments = soil%carbon_ledger%amendments + carbon
         soil%nitrogen_ledger%amendments = soil%nitrogen_ledger%amendments + nitrogen
         if (kind == root_residue) then
            soil%carbon_ledger%lost_root_amendments = soil%carbon_ledger%lost_root_amendments + carbon
            soil%nitrogen_ledger%lost_root_amendments = soil%nitrogen_ledger%lost_root_amendments + carbon/cn_ratio
         end if
         call lay_residue(soil, general, kind, carbon, cn_ratio, 10*event%carbon/dry)
      end associate
   end subroutine amend

   !> The drier the product, the more of its ammonium stays at the surface, where it raises the pH.
   pure subroutine add_manure_ammonium(soil, general, event, ammonium)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      type(field_event), intent(in) :: event
      real(wp), intent(in) :: ammonium  !< kg/ha
      real(wp) :: volatile, rise

      associate (matter => soil%matter, layers => soil%layers, ph => soil%parameters%ph, &
         below => min(2, soil%profile%depth))
         matter%total_mineral_nitrogen_applied = matter%total_mineral_nitrogen_applied + ammonium
         matter%total_manure_ammonium = matter%total_manure_ammonium + ammonium
         volatile = ammonium &
            *min(1.0_wp, 0.37_wp + 0.029_wp*(100 - event%water) + merge(-0.117_wp, 0.117_wp, event%after_tillage))
         layers%ammonium(1) = layers%ammonium(1) + volatile
         layers%ammonium(below) = layers%ammonium(below) + ammonium - volatile
         if (volatile <= 0) return
         associate (unbuffered => 1 - ramp(ph, 7.0_wp, general%buffered_ph))
            rise = min(general%manure_ph_rise*ammonium*unbuffered + matter%ph_rise*matter%volatile_ammonium, &
               general%max_manure_ph_rise*unbuffered)
         end associate
         matter%volatile_ammonium = max(0.0_wp, matter%volatile_ammonium) + volatile
         matter%ph_rise = rise/matter%volatile_ammonium
         matter%surface_ph = ph + rise
      end associate
   end subroutine add_manure_ammonium

   !> Ammonia in equilibrium with the surface water escapes through the air's resistance.
   pure subroutine volatilise_manure(soil, now)
      type(soil_state), intent(inout) :: soil
      type(conditions), intent(in) :: now
      real(wp) :: absolute, acidity, henry, moles, gas

      associate (matter => soil%matter, layers => soil%layers, ph => soil%parameters%ph)
         matter%ammonia_flux = 0
         matter%manure_volatilisation = 0
         if (matter%volatile_ammonium <= least_volatile) return
         absolute = now%air%crop_temperature + kelvin
         acidity = exp(-177.953_wp - 1843.22_wp/absolute + 31.4335_wp*log(absolute) - 0.0544943_wp*absolute)
         henry = exp(160.559_wp - 8621.06_wp/absolute - 25.6767_wp*log(absolute) + 0.035388_wp*absolute)
         moles = matter%volatile_ammonium/140  ! Per m2
         gas = ratio(moles, (layers%water(1) + layers%water(2))/2)*henry/(1 + 10**(-ph)/acidity)
         matter%ammonia_flux = 140*min(moles, (1.2e9_wp*gas - now%site%ambient_ammonia) &
            /(now%air%soil_air_resistance + now%air%air_resistance)*0.0864_wp/14)
         matter%manure_volatilisation = min(matter%ammonia_flux, layers%ammonium(1))
         layers%ammonium(1) = layers%ammonium(1) - matter%manure_volatilisation
         matter%total_manure_volatilisation = matter%total_manure_volatilisation + matter%manure_volatilisation
         matter%volatile_ammonium = min(matter%volatile_ammonium - matter%manure_volatilisation, layers%ammonium(1))
         matter%surface_ph = ph + matter%ph_rise*matter%volatile_ammonium
      end associate
   end subroutine volatilise_manure

end module pycrop_nitrogen_inputs
