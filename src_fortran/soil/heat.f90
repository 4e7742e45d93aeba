!> Soil temperature: each layer relaxes towards the surface's mean and feels its damped daily swing.
module pycrop_heat
   use pycrop_constants, only: wp
   use pycrop_types, only: conditions, soil_state
   implicit none (type, external)
   private
   public :: conduct_heat

contains

   pure subroutine conduct_heat(soil, now)
      type(soil_state), intent(inout) :: soil
      type(conditions), intent(in) :: now
      real(wp) :: surface, swing

      surface = now%air%previous_crop_temperature
      swing = (now%air%crop_tmax - now%air%crop_tmin)/2 - (surface - now%weather%tmin)
      associate (layers => soil%layers, depth => soil%profile%depth)
         layers%temperature(:depth) = 0.9_wp*layers%temperature(:depth) + 0.1_wp*surface + swing*layers%damping(:depth)
      end associate
   end subroutine conduct_heat

end module pycrop_heat
