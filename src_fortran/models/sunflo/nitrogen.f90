!> SUNFLO's mineral nitrogen, its uptake, and the effects of its lack.
module pycrop_sunflo_nitrogen
   use pycrop_constants, only: wp
   use pycrop_maths, only: ratio, trapezium
   use pycrop_sunflo_canopy, only: par_share
   use pycrop_sunflo_development, only: is_standing
   use pycrop_sunflo_types, only: phase_ripe, sunflo_field, sunflo_parameters, sunflo_state
   implicit none (type, external)
   private
   public :: start_nitrogen, move_nitrogen, nitrogen_flows, nitrogen_stress, surface_gain

   real(wp), parameter :: dissolving_water = 5  !< mm in a day

contains

   pure subroutine start_nitrogen(field, p)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p

      field%soil%nitrogen = [p%nitrogen_initial_1, 0.0_wp, p%nitrogen_initial_2]
      field%nitrogen%initial_stock = sum(field%soil%nitrogen)
   end subroutine start_nitrogen

   !> What the flows last computed bring to the surface layer, kg/ha.
   pure function surface_gain(field) result(gain)
      type(sunflo_field), intent(in) :: field
      real(wp) :: gain

      gain = field%now%mineralisation + field%soil%dissolved_fertiliser - field%soil%uptake(1) &
         - field%soil%leaching(1) - field%now%denitrification
   end function surface_gain

   pure subroutine move_nitrogen(field)
      type(sunflo_field), intent(inout) :: field
      real(wp) :: reached, surface

      associate (soil => field%soil, nitrogen => field%soil%nitrogen, balance => field%nitrogen)
         ! The official program moves it even while the front is still in the surface layer.
         reached = soil%root_advance*nitrogen(3)/soil%thickness(3)
         surface = nitrogen(1) + surface_gain(field)
         balance%made_in_empty_surface_layer = balance%made_in_empty_surface_layer + max(0.0_wp, -surface)
         nitrogen(1) = max(0.0_wp, surface)
         nitrogen(2) = nitrogen(2) + soil%leaching(1) - soil%leaching(2) - soil%uptake(2) + reached
         nitrogen(3) = nitrogen(3) + soil%leaching(2) - soil%leaching(3) - reached
         field%now%mineral_nitrogen = sum(nitrogen)
         field%now%crop_nitrogen = field%now%crop_nitrogen + field%now%nitrogen_uptake
      end associate
   end subroutine move_nitrogen

   pure subroutine nitrogen_flows(field, p, dose)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      real(wp), intent(in) :: dose  !< kg N/ha spread today
      real(wp) :: moisture, solvent(3), concentration(3)

      associate (now => field%now, soil => field%soil, balance => field%nitrogen)
         ! Vale et al. (2007). This moisture ignores the stones.
         moisture = soil%water(1)*(1 - p%stone_content)/(soil%thickness(1)*soil%capacity(1))
         now%mineralisation = p%mineralisation_rate*max(0.0_wp, 1 - (1 - p%dry_mineralisation)*(1 - moisture)) &
            *36/(1 + 35*exp(-0.119_wp*(now%tmean - 15)))
         now%denitrification = 6*exp(0.07738_wp*now%tmean - 6.593_wp)
         solvent = soil%wilting*soil%thickness + soil%water
         concentration = max(0.0_wp, soil%nitrogen/merge(solvent, 0.1_wp, solvent > 0))
         soil%leaching = soil%drainage*concentration
         now%leaching = soil%leaching(3)
         balance%mineralisation = balance%mineralisation + now%mineralisation
         balance%denitrification = balance%denitrification + now%denitrification
         balance%leaching = balance%leaching + now%leaching
      end associate
      call dissolve_fertiliser(field, dose)
      call take_up(field, p, concentration(:2))
   end subroutine nitrogen_flows

   !> A dose waits for a wet day. The faster the crop grows then, the less of it is lost.
   pure subroutine dissolve_fertiliser(field, dose)
      type(sunflo_field), intent(inout) :: field
      real(wp), intent(in) :: dose

      associate (now => field%now, soil => field%soil, balance => field%nitrogen)
         balance%fertiliser = balance%fertiliser + dose
         soil%waiting_fertiliser = soil%waiting_fertiliser + dose
         soil%dissolved_fertiliser = 0
         if (now%rain + now%irrigation <= dissolving_water) return
         soil%dissolved_fertiliser = soil%waiting_fertiliser &
            *min(1.0_wp, 0.30_wp + 0.34_wp*ratio(now%growth, now%effective_temperature))
         balance%fertiliser_loss = balance%fertiliser_loss + soil%waiting_fertiliser - soil%dissolved_fertiliser
         soil%waiting_fertiliser = 0
      end associate
   end subroutine dissolve_fertiliser

   !> With the transpired water, and actively while the crop holds less than its greatest content.
   pure subroutine take_up(field, p, concentration)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      real(wp), intent(in) :: concentration(2)  !< kg/ha/mm
      real(wp) :: alive, rooted(2), molar(2), active(2)

      associate (now => field%now, soil => field%soil)
         soil%uptake = 0
         if (is_standing(now)) then
            alive = merge(0, 1, now%phase == phase_ripe)
            rooted = [min(now%root_depth, soil%thickness(1)), soil%thickness(2)]
            molar = 3100*concentration
            ! The official program scales only the low-affinity term by the rooted depth.
            active = 0.0018_wp*molar/(50 + molar) + 0.05_wp*molar/(25000 + molar)*24*p%active_uptake*alive*rooted
            if (now%root_depth <= soil%thickness(1)) active(2) = 0
            if (now%crop_nitrogen > diluted(now%biomass, p%maximum_n_a, p%maximum_n_b, p)) active = 0
            soil%uptake = alive*soil%transpiration*concentration + active
         end if
         now%nitrogen_uptake = sum(soil%uptake)
         field%nitrogen%uptake = field%nitrogen%uptake + now%nitrogen_uptake
      end associate
   end subroutine take_up

   !> The N of a crop that lies on a dilution curve, kg/ha.
   pure function diluted(biomass, content, exponent, p) result(nitrogen)
      real(wp), intent(in) :: biomass  !< g/m2
      real(wp), intent(in) :: content, exponent
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: nitrogen

      nitrogen = content*(max(biomass, p%dilution_threshold)/100)**(-exponent)*biomass/10
   end function diluted

   !> Sets the effect of temperature too, as the demand for N follows from it.
   pure subroutine nitrogen_stress(now, p)
      type(sunflo_state), intent(inout) :: now
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: growth, demand

      now%thermal_rue_factor = 1
      now%nitrogen_rue_factor = 1
      if (is_standing(now)) then
         now%thermal_rue_factor = &
            trapezium(now%tmean, p%base_temperature, p%optimum_low, p%optimum_high, p%critical_temperature)
         growth = par_share*now%radiation*now%interception*now%potential_rue*now%water_rue_factor &
            *now%thermal_rue_factor/100
         ! The official program sets a demand in g/m2 against an uptake in kg/ha, and takes 1 for a tiny one.
         demand = 5*min(growth, sqrt(growth))
         if (demand < 0.01_wp) demand = 1
         now%nitrogen_rue_factor = min(1.0_wp, now%nitrogen_uptake/demand)
      end if
      now%nitrogen_nutrition_index = ratio(now%crop_nitrogen, diluted(now%biomass, p%critical_n_a, p%critical_n_b, p))
      now%nitrogen_expansion_factor = p%expansion_n_floor + (1 - p%expansion_n_floor) &
         *min(1.0_wp, dim(now%nitrogen_nutrition_index, p%expansion_nni_threshold)/(1 - p%expansion_nni_threshold))
   end subroutine nitrogen_stress

end module pycrop_sunflo_nitrogen
