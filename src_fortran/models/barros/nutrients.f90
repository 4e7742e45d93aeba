!> Barros: the N and P that a target yield takes up, and the fertiliser that it needs (PS3; section 4.1 of the thesis).
module pycrop_barros_nutrients
   use pycrop_barros_types, only: barros_parameters, barros_season
   use pycrop_constants, only: wp
   use pycrop_maths, only: ratio
   implicit none (type, external)
   private
   public :: require_nutrients

   real(wp), parameter :: least_p_to_n = 0.04_wp, most_p_to_n = 0.15_wp
   real(wp), parameter :: tonne = 1000  !< kg

contains

   !> Pairs hold N, then P. An optional parameter that is not given is negative.
   pure subroutine require_nutrients(season, p)
      type(barros_season), intent(inout) :: season
      type(barros_parameters), intent(in) :: p
      real(wp) :: straw, uptake(2), control(2), base(2), fertiliser(2)

      season%target_yield = season%yield
      if (p%target_yield >= 0) season%target_yield = min(season%yield, tonne*p%target_yield)
      straw = (season%total_biomass - season%storage_biomass)*ratio(season%target_yield, season%yield)
      if (p%target_straw >= 0) straw = tonne*p%target_straw
      uptake = season%target_yield/p%seed_share*[p%storage_nitrogen, p%storage_phosphorus] &
         + straw*[p%straw_nitrogen, p%straw_phosphorus]

      control = tonne*p%control_yield
      if (p%phosphorus_control_yield >= 0) control(2) = tonne*p%phosphorus_control_yield
      base = uptake*ratio(control, season%target_yield)
      ! The lack of one element holds back the uptake of the other.
      if (p%phosphorus_control_yield >= 0) base = min(base, [base(2)/least_p_to_n, base(1)*most_p_to_n])
      fertiliser = dim(uptake, base)/([p%fertiliser_nitrogen*p%nitrogen_recovery, &
         p%fertiliser_phosphorus*p%phosphorus_recovery]*p%application_mode)

      season%nitrogen_requirement = uptake(1)
      season%phosphorus_requirement = uptake(2)
      season%nitrogen_fertiliser_requirement = fertiliser(1)
      season%phosphorus_fertiliser_requirement = fertiliser(2)
   end subroutine require_nutrients

end module pycrop_barros_nutrients
