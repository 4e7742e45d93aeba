!> SUNFLO's day (Casadebaig et al. 2011). Stocks move by yesterday's flows; today's flows follow from the new stocks.
module pycrop_sunflo
   use pycrop_constants, only: wp
   use pycrop_model_types, only: model_day, model_season
   use pycrop_sunflo_canopy, only: grow_biomass, grow_leaves, lay_out_leaves
   use pycrop_sunflo_development, only: develop
   use pycrop_sunflo_harvest, only: add_to_indicators, close_season, take_harvest
   use pycrop_sunflo_nitrogen, only: move_nitrogen, nitrogen_flows, nitrogen_stress, start_nitrogen
   use pycrop_sunflo_types, only: sunflo_field, sunflo_parameters, sunflo_state
   use pycrop_sunflo_water, only: move_water_and_roots, start_water, water_flows
   implicit none (type, external)
   private
   public :: advance_sunflo

contains

   pure subroutine advance_sunflo(field, p, season, today, day)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: today
      integer, intent(in) :: day
      type(sunflo_state) :: before

      if (day == 1) call start(field, p)
      before = field%now
      call take_weather(field%now, p, today)
      call develop(field, p, season, day)
      call move_water_and_roots(field, p, season, day)
      call water_flows(field, p)
      call move_nitrogen(field)
      call nitrogen_flows(field, p, today%fertiliser)
      call nitrogen_stress(field%now, p)
      call grow_leaves(field%leaves, field%now, p, season%density)
      call grow_biomass(field, p)
      call add_to_indicators(field, before, p)
      call take_harvest(field, before, p, season%density)
      if (day == season%days) call close_season(field)
   end subroutine advance_sunflo

   !> The eve of the season, whose flows are those of a day without weather.
   pure subroutine start(field, p)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p

      call start_water(field, p)
      call start_nitrogen(field, p)
      call lay_out_leaves(field%leaves, p)
      call water_flows(field, p)
      call nitrogen_flows(field, p, dose=0.0_wp)
   end subroutine start

   pure subroutine take_weather(now, p, today)
      type(sunflo_state), intent(inout) :: now
      type(sunflo_parameters), intent(in) :: p
      type(model_day), intent(in) :: today

      now%tmin = today%tmin
      now%tmax = today%tmax
      now%tmean = (today%tmin + today%tmax)/2
      now%effective_temperature = dim(now%tmean, p%base_temperature)
      now%radiation = today%radiation
      now%pet = today%pet
      now%rain = today%rain
      now%irrigation = today%irrigation
   end subroutine take_weather

end module pycrop_sunflo
