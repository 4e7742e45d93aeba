!> LNAS: where the day's biomass goes, and what the organs give back or lose. Equation numbers are Carmier's (2015).
module pycrop_lnas_allocation
   use pycrop_constants, only: wp
   use pycrop_lnas_types, only: lnas_parameters, lnas_state
   implicit none (type, external)
   private
   public :: share_growth, circulate_biomass

contains

   !> The log-normal distribution function (3); `spread` is the standard deviation of the logarithm.
   elemental function log_normal(x, median, spread) result(probability)
      real(wp), intent(in) :: x, median, spread
      real(wp) :: probability

      probability = 0
      if (x > 0) probability = (1 + erf(log(x/median)/(spread*sqrt(2.0_wp))))/2
   end function log_normal

   !> Grain is served first. Of the rest, drought sends more to the roots (14) and a cold soil less (15).
   pure subroutine share_growth(crop, p)
      type(lnas_state), intent(inout) :: crop
      type(lnas_parameters), intent(in) :: p
      real(wp) :: to_shoot

      crop%grain_share = log_normal(crop%thermal_time - p%grain_onset, p%grain_median, p%grain_spread)
      crop%root_share = (1 - crop%grain_share)*crop%soil_thermal_index*(1 - (1 - p%root_allocation)*crop%stomatal_index)
      to_shoot = max(0.0_wp, 1 - crop%grain_share - crop%root_share)
      crop%leaf_share = to_shoot*p%leaf_allocation/(1 - p%root_allocation)
      crop%stem_share = max(0.0_wp, to_shoot - crop%leaf_share)
   end subroutine share_growth

   !> Moves biomass among the compartments (1), every flow being taken from the masses at the start of the day.
   pure subroutine circulate_biomass(crop, p)
      type(lnas_state), intent(inout) :: crop
      type(lnas_parameters), intent(in) :: p
      real(wp) :: ageing, from_stem, from_leaves, fallen

      ageing = log_normal(crop%thermal_time - p%senescence_onset, p%senescence_median, p%senescence_spread)
      from_stem = p%stem_remobilisation*ageing*crop%stem_biomass
      from_leaves = p%leaf_remobilisation*ageing*crop%green_leaf_biomass
      crop%remobilisation = from_stem + from_leaves
      crop%senescence = (1 - p%leaf_remobilisation)*ageing*crop%green_leaf_biomass
      fallen = log_normal(crop%thermal_time - p%leaf_fall_onset, p%leaf_fall_median, p%leaf_fall_spread) &
         *crop%yellow_leaf_biomass
      crop%biomass_pool = crop%production + crop%remobilisation

      crop%grain_yield = crop%grain_yield + crop%grain_share*crop%biomass_pool
      crop%root_biomass = crop%root_biomass + crop%root_share*crop%biomass_pool
      crop%stem_biomass = crop%stem_biomass - from_stem + crop%stem_share*crop%biomass_pool
      crop%green_leaf_biomass = (1 - ageing)*crop%green_leaf_biomass + crop%leaf_share*crop%biomass_pool
      crop%yellow_leaf_biomass = crop%yellow_leaf_biomass - fallen + crop%senescence
      crop%litter = crop%litter + fallen
   end subroutine circulate_biomass

end module pycrop_lnas_allocation
