!> Runoff, and the water of a plant mulch.
module pycrop_surface_water
   use pycrop_constants, only: shoot_carbon, wp
   use pycrop_maths, only: clip
   use pycrop_types, only: general_parameters, soil_state
   implicit none (type, external)
   private
   public :: run_off, wet_mulch, dry_mulch, mulch_mass

contains

   !> t/ha, as yesterday's decay left it.
   pure function mulch_mass(soil)
      type(soil_state), intent(in) :: soil
      real(wp) :: mulch_mass

      mulch_mass = (soil%matter%decaying_mulch_carbon + soil%matter%loose_mulch_carbon)*(1/shoot_carbon)
   end function mulch_mass

   pure subroutine run_off(soil, general, stemflow)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: stemflow  !< mm that cannot run off
      real(wp) :: share

      associate (p => soil%parameters, water => soil%water, &
         stopping => general%runoff_stopping_mulch(soil%matter%mulch_type))
         share = p%bare_runoff
         if (mulch_mass(soil) > 0.1_wp) share = clip(p%mulch_runoff_slope*(stopping - mulch_mass(soil)), 0.0_wp, share)
         water%surface_runoff = share*max(0.0_wp, water%infiltration - stemflow - general%runoff_threshold)
         water%infiltration = water%infiltration - water%surface_runoff
      end associate
   end subroutine run_off

   !> The mulch fills first. One that shrinks lets its surplus drip.
   pure subroutine wet_mulch(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp) :: held, through

      associate (water => soil%water, kind => soil%matter%mulch_type)
         water%mulch_cover = 0
         water%mulch_interception = 0
         if (mulch_mass(soil) <= 0) return
         held = general%mulch_wettability(kind)*mulch_mass(soil)
         through = max(0.0_wp, water%mulch_water + water%infiltration - held)
         water%mulch_water = min(water%mulch_water + water%infiltration, held)
         water%mulch_interception = max(0.0_wp, water%infiltration - through)
         water%infiltration = through
         water%mulch_cover = 1 - exp(-general%mulch_extinction(kind)*mulch_mass(soil))
      end associate
   end subroutine wet_mulch

   !> Evaporates up to `demand` mm from the mulch.
   pure subroutine dry_mulch(soil, demand)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in) :: demand

      associate (water => soil%water)
         water%mulch_evaporation = min(water%mulch_water, demand)
         water%mulch_water = water%mulch_water - water%mulch_evaporation
         soil%water_ledger%mulch_evaporation = soil%water_ledger%mulch_evaporation + water%mulch_evaporation
      end associate
   end subroutine dry_mulch

end module pycrop_surface_water
