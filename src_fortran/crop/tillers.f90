!> Tillers of a grass die when drought stops leaf growth, and come back when it resumes.
module pycrop_tillers
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: incomplete_gamma
   use pycrop_types, only: microclimate, plant_state
   implicit none (type, external)
   private
   public :: follow_tillers

contains

   pure subroutine follow_tillers(plant, air, leaf_growth)
      type(plant_state), intent(inout) :: plant
      type(microclimate), intent(in) :: air
      real(wp), intent(in) :: leaf_growth  !< Today's, before any cut; m2/m2
      real(wp) :: supply, demand, least_growth

      associate (crop => plant%crop, s => plant%shoots(plant%whole), f => plant%forage, &
         density => plant%canopy%plant_density)
         supply = merge(s%transpiration, air%evapotranspiration, crop%tillers_follow_transpiration)
         demand = merge(s%max_transpiration, air%max_evapotranspiration, crop%tillers_follow_transpiration)
         if (demand <= 0) return
         least_growth = 0.03_wp*density/crop%max_tillers
         f%dying_tiller_share = 0
         if (leaf_growth <= least_growth .and. density > 0) then  ! Their thresholds follow a gamma distribution
            f%dying_tiller_share = incomplete_gamma(1/crop%tiller_death_spread**2, &
               crop%tiller_death_threshold/(crop%tiller_death_spread**2*max(supply/demand, negligible)))
         end if
         f%dying_tillers = f%dying_tiller_share*density
         f%dying_tiller_biomass = f%dying_tiller_share*s%biomass
         f%dying_tiller_reserve = f%dying_tiller_share*s%temporary_reserve
         if (leaf_growth > least_growth) then
            if (density < crop%tiller_recovery_threshold) then
               f%tiller_ceiling = min(f%tiller_ceiling, crop%max_tillers*(1.9e-3_wp*density - 8e-7_wp*density**2))
            end if
            if (s%leaf_area - s%previous_leaf_area > least_growth) then
               density = min(f%tiller_ceiling, density*(1 + crop%tiller_regrowth_rate*plant%canopy%leaf_thermal_time))
            end if
         end if
         density = density - f%dying_tillers
         f%apex_lai = max(0.0_wp, min(crop%apex_area*density, crop%apex_lai_limit - s%leaf_area))
      end associate
   end subroutine follow_tillers

end module pycrop_tillers
