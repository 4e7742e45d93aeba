!> The tables of a compiled scenario.
module pycrop_plan
   use pycrop_constants, only: wp
   use pycrop_types, only: crop_parameters, field_event, general_parameters, initial_crop, initial_soil, &
      management_parameters, season_plan, site_parameters, soil_parameters
   implicit none (type, external)
   private
   public :: run_plan

   type :: run_plan
      logical :: compatible
      type(season_plan), pointer, contiguous :: seasons(:)
      type(site_parameters), pointer, contiguous :: sites(:)
      type(soil_parameters), pointer, contiguous :: soils(:)
      type(general_parameters), pointer, contiguous :: generals(:)
      type(initial_soil), pointer, contiguous :: initial_soils(:)
      type(crop_parameters), pointer, contiguous :: crops(:)
      type(management_parameters), pointer, contiguous :: managements(:)
      type(initial_crop), pointer, contiguous :: initial_crops(:)
      type(field_event), pointer, contiguous :: events(:)
      real(wp), pointer, contiguous :: forced_lai(:)
      real(wp), pointer, contiguous :: weather(:, :)
   end type run_plan

end module pycrop_plan
