!> SUNFLO's leaves, each with its own expansion and senescence, and the biomass made from the light that they catch.
module pycrop_sunflo_canopy
   use pycrop_constants, only: wp
   use pycrop_maths, only: clip, ratio
   use pycrop_sunflo_development, only: is_green, is_standing
   use pycrop_sunflo_types, only: phase_filling, phase_flowering, sunflo_field, sunflo_leaves, sunflo_parameters, &
      sunflo_state
   implicit none (type, external)
   private
   public :: lay_out_leaves, grow_leaves, grow_biomass, par_share

   real(wp), parameter :: par_share = 0.48_wp  !< Of global radiation
   real(wp), parameter :: square_cm = 1e-4_wp  !< m2

contains

   pure subroutine lay_out_leaves(leaves, p)
      type(sunflo_leaves), intent(inout) :: leaves
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: position, initiation, expansion_time, life
      integer :: i

      leaves%number = int(p%leaf_number)
      do i = 1, leaves%number
         position = (i - p%largest_leaf_rank)/(p%largest_leaf_rank - 1)
         ! Far above the largest leaf the cubic term would make leaves grow again, without bound.
         leaves%potential_area(i) = p%largest_leaf_area &
            *exp(min(0.0_wp, p%leaf_profile_width*position**2 + p%leaf_profile_skew*position**3))
         initiation = merge(i*p%phyllotherm_1, (i - 5)*p%phyllotherm_7 + p%late_leaf_offset, i <= 6)
         expansion_time = initiation + p%leaf_expansion_lag/p%leaf_slope
         life = p%leaf_life_min + p%leaf_life_range &
            *exp(-((i - p%largest_leaf_rank + p%leaf_life_shift)/(p%leaf_life_width*p%leaf_number))**2)
         leaves%half_expanded(i) = clock(expansion_time, p%leaf_slope)
         leaves%half_dead(i) = clock(expansion_time + life, p%leaf_slope)
      end do
   end subroutine lay_out_leaves

   !> A thermal time as an exponential, so that one a day serves all the leaves. No living crop reaches the bound.
   pure function clock(time, slope)
      real(wp), intent(in) :: time, slope
      real(wp) :: clock

      clock = exp(clip(slope*time, -340.0_wp, 340.0_wp))
   end function clock

   !> The slope of a logistic curve that rises from 0 to 1; `today` and `middle` are clocks.
   elemental function bell(today, middle, slope)
      real(wp), intent(in) :: today, middle, slope
      real(wp) :: bell

      bell = slope*today*middle/(today + middle)**2
   end function bell

   !> Rey (2003): leaves grow larger the more light each unit of their area catches.
   pure function light_factor(par_per_leaf_area) result(factor)
      real(wp), intent(in) :: par_per_leaf_area  !< MJ/m2
      real(wp) :: factor

      factor = 2.5_wp*(-0.139_wp + 1.128_wp/(1 + exp((4.134_wp - par_per_leaf_area)/2.093_wp)))
   end function light_factor

   !> As in the official program, leaves start to grow before emergence, and one that is half dead dies at once.
   pure subroutine grow_leaves(leaves, now, p, density)
      type(sunflo_leaves), intent(inout) :: leaves
      type(sunflo_state), intent(inout) :: now
      type(sunflo_parameters), intent(in) :: p
      real(wp), intent(in) :: density  !< plants/m2
      real(wp) :: today

      associate (expanded => leaves%expanded(:leaves%number), dead => leaves%dead(:leaves%number), &
         expansion => leaves%expansion(:leaves%number), senescence => leaves%senescence(:leaves%number))
         now%light_expansion_factor = 1
         if (now%thermal_time >= 50) then
            now%light_expansion_factor = &
               light_factor(ratio(par_share*now%radiation*now%interception, density*square_cm*sum(expanded - dead)))
         end if
         if (is_green(now)) dead = merge(expanded, dead + senescence, dead > expanded - dead)
         expanded = expanded &
            + expansion*now%water_expansion_factor*now%nitrogen_expansion_factor*now%light_expansion_factor
         now%lai = 0
         if (is_green(now)) now%lai = max(0.0_wp, density*square_cm*sum(expanded - dead))
         now%interception = 1 - exp(-p%extinction*now%lai)
         if (now%phase > phase_filling) return
         today = clock(now%thermal_time, p%leaf_slope)
         expansion = now%effective_temperature*leaves%potential_area(:leaves%number) &
            *bell(today, leaves%half_expanded(:leaves%number), p%leaf_slope)
         senescence = now%effective_temperature*expanded*bell(today, leaves%half_dead(:leaves%number), p%leaf_slope)
      end associate
   end subroutine grow_leaves

   !> g/MJ of PAR. The fall starts 100 degC.d before grain filling.
   pure function potential_rue(now, p) result(rue)
      type(sunflo_state), intent(in) :: now
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: rue

      if (.not. is_green(now)) then
         rue = 0
      else if (now%thermal_time < 300) then
         rue = p%rue_initial
      else if (now%phase < phase_flowering) then
         rue = p%rue_initial + (p%rue_max - p%rue_initial)*(now%thermal_time - 300)/(p%time_to_flowering - 300)
      else if (now%thermal_time < p%time_to_filling - 100) then
         rue = p%rue_max
      else
         rue = p%rue_final &
            *exp(p%rue_decay*(1 - (now%thermal_time - p%time_to_filling)/(p%time_to_maturity - p%time_to_filling)))
      end if
   end function potential_rue

   !> Monteith (1977).
   pure subroutine grow_biomass(field, p)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p

      associate (now => field%now)
         now%potential_rue = potential_rue(now, p)
         now%rue = now%potential_rue*now%water_rue_factor*now%nitrogen_rue_factor*now%thermal_rue_factor &
            *p%photosynthesis_factor
         now%biomass = merge(now%biomass + now%growth, 0.0_wp, is_standing(now))
         now%tdm = now%biomass
         now%growth = par_share*now%radiation*now%interception*now%rue
         field%biomass%growth = field%biomass%growth + now%growth
      end associate
   end subroutine grow_biomass

end module pycrop_sunflo_canopy
